// For LD_PRELOAD: makes the call that DISK_FAULT names fail on the files that segcam has staged.
#define _GNU_SOURCE
#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define REAL(name) ((__typeof__(&name))dlsym(RTLD_NEXT, #name))

static int is_fault(const char* call) { return strcmp(getenv("DISK_FAULT"), call) == 0; }

static int fail(int cause) {
  errno = cause;
  return -1;
}

static int is_staged(int file) {
  char link[32];
  char path[1024] = {0};
  snprintf(link, sizeof link, "/proc/self/fd/%d", file);
  return readlink(link, path, sizeof path - 1) > 0 && strstr(path, "/.segcam-") != NULL;
}

ssize_t write(int file, const void* bytes, size_t count) {
  return is_fault("write") && is_staged(file) ? fail(EDQUOT) : REAL(write)(file, bytes, count);
}

// A network disk tells of a lost write when the writer closes the file, and to anyone who syncs it.
int close(int file) {
  int is_lost = is_fault("close") && is_staged(file) && (fcntl(file, F_GETFL) & O_ACCMODE) != O_RDONLY &&
                lseek(file, 0, SEEK_CUR) > 0;
  int result = REAL(close)(file);
  return is_lost ? fail(EIO) : result;
}

int fdatasync(int file) { return is_fault("close") && is_staged(file) ? fail(EIO) : REAL(fdatasync)(file); }

// A sticky folder lets nobody move another user's file. Here that is the mask of frame 7.
int rename(const char* from, const char* to) {
  return is_fault("rename") && strstr(from, "masks/00007.png") != NULL ? fail(EPERM) : REAL(rename)(from, to);
}
