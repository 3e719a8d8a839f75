dist_man_MANS = man/pps.1 man/libpps.3
