/* Keeps a helper out of line in a build for size. GCC takes each float operation for a small one,
 * and so copies helpers into their callers where calls would be shorter. */
#ifndef PYHARM_COMMON_OUTLINE_H
#define PYHARM_COMMON_OUTLINE_H

#if defined(__GNUC__) && defined(__OPTIMIZE_SIZE__)
#define PYHARM_OUTLINE static __attribute__((noinline))
#else
#define PYHARM_OUTLINE static
#endif

#endif
