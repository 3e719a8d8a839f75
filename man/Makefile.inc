dist_man_MANS = man/pps.1
