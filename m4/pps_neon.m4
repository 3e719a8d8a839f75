# PPS_CHECK_NEON: set HAVE_NEON where the compiler can build the vector path of little-endian AArch64.
AC_DEFUN([PPS_CHECK_NEON],
  [AC_CACHE_CHECK([whether $CC builds NEON code], [pps_cv_neon],
    [AC_LINK_IFELSE([AC_LANG_PROGRAM([[
#if !defined __aarch64__ || defined __ARM_BIG_ENDIAN
#error not little-endian AArch64
#endif
#include <arm_neon.h>
static const uint8_t table[32];]],
        [[return vaddvq_u8(vqtbl2q_u8(vld1q_u8_x2(table), vdupq_n_u8(0)));]])],
      [pps_cv_neon=yes], [pps_cv_neon=no])])
   AS_IF([test "$pps_cv_neon" = yes],
    [AC_DEFINE([HAVE_NEON], [1], [Define where the NEON path is built.])])
   AM_CONDITIONAL([HAVE_NEON], [test "$pps_cv_neon" = yes])])
