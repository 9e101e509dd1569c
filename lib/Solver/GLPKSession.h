// Calls into GLPK that leave a host program's own use of it alone.
//
// GLPK keeps one environment per thread, with a hook for output, a hook for
// fatal errors, and all memory. Hooks cannot be read back, and the only way on
// from a fatal error is to free the whole environment. So we never enter one
// that we did not make: if the thread has one already, a thread of our own
// makes the calls.

#ifndef HSYNTH_LIB_SOLVER_GLPKSESSION_H
#define HSYNTH_LIB_SOLVER_GLPKSESSION_H

#include <array>
#include <csetjmp>
#include <functional>
#include <memory>

namespace hsynth {

class GLPKSession {
public:
  /// The calling thread's session, which ends with its last holder.
  static std::shared_ptr<GLPKSession> join();

  GLPKSession();
  GLPKSession(const GLPKSession &) = delete;
  GLPKSession &operator=(const GLPKSession &) = delete;
  ~GLPKSession();

  /// Runs \p Call, which must own nothing with a destructor. A fatal error in
  /// GLPK is thrown as an Error or as bad_alloc.
  void run(const std::function<void()> &Call);
  /// The same, but only isAlive() tells of an error. Does nothing after one.
  void tryToRun(const std::function<void()> &Call);

  /// False after a fatal error, which frees every problem of the session.
  bool isAlive() const { return Alive; }

private:
  class Deputy;
  void onOwnThread(const std::function<void()> &Call);
  void runHooked(const std::function<void()> &Call);

  std::unique_ptr<Deputy> Other;
  bool Alive = true;
  std::jmp_buf Escape;
  std::array<char, 256> Message{};
};

} // namespace hsynth

#endif // HSYNTH_LIB_SOLVER_GLPKSESSION_H
