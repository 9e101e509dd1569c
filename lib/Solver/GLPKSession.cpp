#include "GLPKSession.h"

#include "hsynth/Support/Diagnostic.h"

#include <glpk.h>

#include <condition_variable>
#include <cstring>
#include <mutex>
#include <new>
#include <thread>

namespace hsynth {

/// A thread that makes one call at a time, while the caller waits.
class GLPKSession::Deputy {
public:
  ~Deputy() {
    run({});
    Thread.join();
  }

  /// An empty \p Call ends the thread.
  void run(const std::function<void()> &Call) {
    std::unique_lock Guard(Lock);
    Pending = &Call;
    Changed.notify_one();
    Changed.wait(Guard, [&] { return !Pending; });
  }

private:
  void serve() {
    std::unique_lock Guard(Lock);
    for (bool More = true; More; Changed.notify_one()) {
      Changed.wait(Guard, [&] { return Pending; });
      More = static_cast<bool>(*Pending);
      if (More)
        (*Pending)();
      Pending = nullptr;
    }
  }

  std::mutex Lock;
  std::condition_variable Changed;
  const std::function<void()> *Pending = nullptr;
  std::thread Thread{[this] { serve(); }};
};

std::shared_ptr<GLPKSession> GLPKSession::join() {
  thread_local std::weak_ptr<GLPKSession> Current;
  std::shared_ptr<GLPKSession> Session = Current.lock();
  if (!Session || !Session->Alive)
    Current = Session = std::make_shared<GLPKSession>();
  return Session;
}

GLPKSession::GLPKSession() {
  constexpr int Created = 0, Existed = 1;
  int Outcome = glp_init_env();
  if (Outcome == Existed) {
    Other = std::make_unique<Deputy>();
    Other->run([&] { Outcome = glp_init_env(); });
  }
  // A GLPK without thread-local storage has one environment for all threads.
  if (Outcome == Existed)
    fail("the LP solver is in use, and this build of GLPK is not reentrant");
  if (Outcome != Created)
    throw std::bad_alloc();
}

GLPKSession::~GLPKSession() {
  if (Alive)
    onOwnThread([] {
      // What is still allocated, the host has made meanwhile.
      int Blocks = 0;
      glp_mem_usage(&Blocks, nullptr, nullptr, nullptr);
      if (Blocks == 0)
        glp_free_env();
    });
}

void GLPKSession::onOwnThread(const std::function<void()> &Call) {
  if (Other)
    Other->run(Call);
  else
    Call();
}

void GLPKSession::runHooked(const std::function<void()> &Call) {
  if (setjmp(Escape)) {
    glp_free_env();
    Alive = false;
    return;
  }
  glp_term_hook(
      [](void *Self, const char *Text) {
        auto &Kept = static_cast<GLPKSession *>(Self)->Message;
        // Progress lines come through the same hook.
        if (glp_at_error())
          std::strncat(Kept.data(), Text,
                       Kept.size() - std::strlen(Kept.data()) - 1);
        return 1;
      },
      this);
  glp_error_hook(
      [](void *Self) {
        std::longjmp(static_cast<GLPKSession *>(Self)->Escape, 1);
      },
      this);
  Call();
  glp_term_hook(nullptr, nullptr);
  glp_error_hook(nullptr, nullptr);
}

void GLPKSession::tryToRun(const std::function<void()> &Call) {
  if (Alive)
    onOwnThread([&] { runHooked(Call); });
}

void GLPKSession::run(const std::function<void()> &Call) {
  tryToRun(Call);
  if (Alive)
    return;
  std::string_view Reason(Message.data(), std::strcspn(Message.data(), "\n"));
  if (Reason.find("memory") != std::string_view::npos)
    throw std::bad_alloc();
  fail("the LP solver stopped: {}", Reason);
}

} // namespace hsynth
