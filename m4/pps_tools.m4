# PPS_REQUIRE_TOOL(VARIABLE, PROGRAMS, PACKAGE): stop, naming Debian's package, unless the user
# has set VARIABLE or one of PROGRAMS is installed.
AC_DEFUN([PPS_REQUIRE_TOOL],
  [AS_IF([test -z "$$1"],
    [AC_CHECK_TOOLS([pps_tool_$1], [$2])
     AS_IF([test -z "$pps_tool_$1"],
      [AC_MSG_ERROR([found none of: $2; on Debian, install $3])])])])
