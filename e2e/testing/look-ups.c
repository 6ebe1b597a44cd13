// Preloaded into a watched program. The C library answers some look-ups from files or a cache, with no packet to see,
// so each call first tries to open a path that names the host, which strace records.
#define _GNU_SOURCE
#include <dlfcn.h>
#include <fcntl.h>
#include <netdb.h>
#include <stdio.h>

#define NOTE_AND_CALL(function, name, ...)                       \
  char path[512];                                                \
  snprintf(path, sizeof path, "/look-up/%s", name ? name : "");  \
  openat(AT_FDCWD, path, O_RDONLY);                              \
  return ((typeof(function) *)dlsym(RTLD_NEXT, #function))(name, ##__VA_ARGS__)

int getaddrinfo(const char *name, const char *service, const struct addrinfo *hints, struct addrinfo **found) {
  NOTE_AND_CALL(getaddrinfo, name, service, hints, found);
}

struct hostent *gethostbyname(const char *name) {
  NOTE_AND_CALL(gethostbyname, name);
}

int gethostbyname_r(const char *name, struct hostent *entry, char *room, size_t size, struct hostent **found, int *error) {
  NOTE_AND_CALL(gethostbyname_r, name, entry, room, size, found, error);
}
