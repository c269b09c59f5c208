/* Gives ROS, in a process that preloads this, the wall clock of another host.
 *
 * The file that WRSN_CLOCK_OFFSET names holds the seconds to add, and may change at any time. DDS keeps the true clock:
 * here it talks through shared memory, which is made for processes that have one clock.
 */
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

int rcutils_system_time_now(int64_t *now_ns) {
  long offset_s = 0;
  FILE *file = fopen(getenv("WRSN_CLOCK_OFFSET"), "r");
  if (file) {
    if (fscanf(file, "%ld", &offset_s) != 1) offset_s = 0;
    fclose(file);
  }
  struct timespec now;
  clock_gettime(CLOCK_REALTIME, &now);
  *now_ns = (now.tv_sec + offset_s) * INT64_C(1000000000) + now.tv_nsec;
  return 0;
}
