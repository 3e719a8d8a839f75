<?xml version="1.0" encoding="UTF-8"?>
<mime-info xmlns="http://www.freedesktop.org/standards/shared-mime-info">
  <mime-type type="application/x-pps">
    <comment>pps archive</comment>
    <generic-icon name="package-x-generic"/>
    <magic priority="80">
      <match type="string" offset="0" value="\x89PPS\r\n\x1a\n"/>
    </magic>
    <!-- PowerPoint shows end in .pps too. At equal weight, the contents decide. -->
    <glob pattern="*.pps"/>
  </mime-type>
</mime-info>
