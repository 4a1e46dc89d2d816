AC_INIT([teamd-warm], [1.0.0])
AC_CONFIG_SRCDIR([util/log.c])
AC_CONFIG_AUX_DIR([build-aux])
AC_CONFIG_HEADERS([config.h])
AM_INIT_AUTOMAKE([foreign subdir-objects tar-ustar -Wall -Wno-portability])
AM_SILENT_RULES([yes])

AC_PROG_CC
AM_PROG_AR
AC_PROG_RANLIB

PKG_CHECK_MODULES([JANSSON], [jansson >= 2.11])
PKG_CHECK_MODULES([LIBNL], [libnl-3.0])
PKG_CHECK_MODULES([HIREDIS], [hiredis])
PKG_CHECK_MODULES([SQLITE], [sqlite3])
PKG_CHECK_MODULES([ZLIB], [zlib])
dnl Only the headers: teamd loads the library when it is given -D.
PKG_CHECK_MODULES([DBUS], [dbus-1])
AC_CHECK_LIB([ev], [ev_run], [AC_SUBST([LIBEV_LIBS], [-lev])], [AC_MSG_ERROR([libev is required])])
AC_CHECK_LIB([Judy], [JudySLIns], [AC_SUBST([JUDY_LIBS], [-lJudy])],
             [AC_MSG_ERROR([libJudy is required])])

PKG_CHECK_MODULES([CHECK], [cmocka libpcap libteam], [have_check=yes], [have_check=no])
AM_CONDITIONAL([HAVE_TEST_LIBRARIES], [test "$have_check" = yes])

AC_ARG_ENABLE([werror], AS_HELP_STRING([--enable-werror], [treat compiler warnings as errors]))
AS_IF([test "$enable_werror" = yes], [EXTRA_CFLAGS="$EXTRA_CFLAGS -Werror"])

AC_ARG_ENABLE([sanitizers], AS_HELP_STRING([--enable-sanitizers], [build with ASan and UBSan]))
AS_IF([test "$enable_sanitizers" = yes],
      [EXTRA_CFLAGS="$EXTRA_CFLAGS -fsanitize=address,undefined -fno-sanitize-recover=all"
       EXTRA_CFLAGS="$EXTRA_CFLAGS -fno-omit-frame-pointer"])
AC_SUBST([EXTRA_CFLAGS])

AC_ARG_WITH([systemdsystemunitdir],
            AS_HELP_STRING([--with-systemdsystemunitdir=DIR],
                           [where the units go @<:@PREFIX/lib/systemd/system@:>@]),
            [], [with_systemdsystemunitdir='${prefix}/lib/systemd/system'])
AC_SUBST([systemdsystemunitdir], [$with_systemdsystemunitdir])

AC_CONFIG_FILES([Makefile])
AC_OUTPUT
