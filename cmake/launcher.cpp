// bin/snpdex of the relocatable archive: runs the program with the libraries that lie beside it.
// It needs the C library alone, and unlike $ORIGIN it needs no /proc.
#include <sys/auxv.h>
#include <unistd.h>

#include <climits>
#include <cstdio>
#include <cstdlib>
#include <cstring>

int main(int /*argc*/, char** argv) {
  char folder[PATH_MAX];
  // NOLINTNEXTLINE(performance-no-int-to-ptr)
  const char* self = reinterpret_cast<const char*>(getauxval(AT_EXECFN));
  char* program = nullptr;
  char* libraries = nullptr;
  if (self != nullptr && realpath(self, folder) != nullptr) {
    *std::strrchr(folder, '/') = '\0';
    if (asprintf(&libraries, "%s/../libexec/snpdex", folder) >= 0 &&
        asprintf(&program, "%s/snpdex", libraries) >= 0 &&
        setenv("LD_LIBRARY_PATH", libraries, 1) == 0) {
      execv(program, argv);
    }
  }
  std::perror("snpdex: cannot start libexec/snpdex/snpdex of its archive");
  return 1;
}
