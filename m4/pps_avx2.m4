# PPS_CHECK_AVX2: set AVX2_CFLAGS and HAVE_AVX2 where the compiler can build the x86-64 vector path.
AC_DEFUN([PPS_CHECK_AVX2],
  [AVX2_CFLAGS="-mavx2 -mbmi -mbmi2 -mpopcnt"
   AC_CACHE_CHECK([whether $CC builds AVX2 code], [pps_cv_avx2],
    [pps_saved_cflags=$CFLAGS
     CFLAGS="$CFLAGS $AVX2_CFLAGS"
     AC_LINK_IFELSE([AC_LANG_PROGRAM([[#include <immintrin.h>]],
        [[return __builtin_cpu_supports("avx2") + (int)_mm256_extract_epi64(_mm256_set1_epi8(1), 0);]])],
      [pps_cv_avx2=yes], [pps_cv_avx2=no])
     CFLAGS=$pps_saved_cflags])
   AS_IF([test "$pps_cv_avx2" = yes],
    [AC_DEFINE([HAVE_AVX2], [1], [Define where the AVX2 path is built.])],
    [AVX2_CFLAGS=])
   AC_SUBST([AVX2_CFLAGS])
   AM_CONDITIONAL([HAVE_AVX2], [test "$pps_cv_avx2" = yes])])
