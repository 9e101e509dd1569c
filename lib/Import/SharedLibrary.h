// Libraries that few runs need are loaded when one does. Loading them all, with
// the dozens behind them, takes longer than a small job.

#ifndef HSYNTH_IMPORT_SHAREDLIBRARY_H
#define HSYNTH_IMPORT_SHAREDLIBRARY_H

namespace hsynth::table {

/// Stays loaded until the program ends.
class SharedLibrary {
public:
  /// Throws an Error that gives \p Purpose if there is no such library.
  SharedLibrary(const char *Name, const char *Purpose);

  void *find(const char *Symbol) const;

private:
  void *Handle;
};

/// The address of a function or an object, with the type from its header.
#define HSYNTH_SYMBOL(Library, Name)                                           \
  (reinterpret_cast<decltype(&(Name))>((Library).find(#Name)))

} // namespace hsynth::table

#endif // HSYNTH_IMPORT_SHAREDLIBRARY_H
