#include "SharedLibrary.h"

#include "hsynth/Support/Diagnostic.h"

#include <dlfcn.h>

namespace hsynth::table {

SharedLibrary::SharedLibrary(const char *Name, const char *Purpose)
    : Handle(dlopen(Name, RTLD_LAZY | RTLD_LOCAL)) {
  if (!Handle)
    fail("the library {} is needed {}: {}", Name, Purpose, dlerror());
}

void *SharedLibrary::find(const char *Symbol) const {
  void *Address = dlsym(Handle, Symbol);
  if (!Address)
    fail("{}", dlerror());
  return Address;
}

} // namespace hsynth::table
