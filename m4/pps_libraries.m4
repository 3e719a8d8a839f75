# PPS_REQUIRE(PREFIX, MODULE, PACKAGE): stop, naming Debian's package, where MODULE is missing.
AC_DEFUN([PPS_REQUIRE],
  [PKG_CHECK_MODULES([$1], [$2], [],
    [AC_MSG_ERROR([$2 is missing; on Debian, install $3])])])

# PPS_OPTIONAL(PREFIX, MODULE, PACKAGE, SWITCH, FEATURE, FUNCTION): define HAVE_PREFIX where MODULE
# is used. FUNCTION is the newest of its functions that the code calls.
AC_DEFUN([PPS_OPTIONAL],
  [AC_ARG_WITH([$4], [AS_HELP_STRING([--without-$4], [build without $5])], [], [with_$4=check])
   AS_IF([test "$with_$4" != no],
    [PKG_CHECK_MODULES([$1], [$2],
      [pps_saved_libs=$LIBS
       LIBS="$$1_LIBS $LIBS"
       AC_CHECK_FUNC([$6], [pps_fault=], [pps_fault="is too old"])
       LIBS=$pps_saved_libs],
      [pps_fault="is missing"])
     AS_IF([test -z "$pps_fault"],
      [AC_DEFINE([HAVE_$1], [1], [Define where $2 is used.])],
      [test "$with_$4" = yes],
      [AC_MSG_ERROR([$2 $pps_fault; on Debian, install $3])],
      [$1_CFLAGS= $1_LIBS=
       AC_MSG_WARN([$2 $pps_fault, so this build has $5 left out; on Debian, install $3])])])
   AM_CONDITIONAL([HAVE_$1], [test "$with_$4" != no && test -z "$pps_fault"])])
