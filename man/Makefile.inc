dist_man_MANS = man/pps.1 man/pps.5 man/libpps.3 man/pps-backup.7
