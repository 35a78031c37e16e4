<?xml version="1.0" encoding="UTF-8"?>
<!-- The name that OpenSCAD gives the type, so that a desktop offers both programs for it. -->
<mime-info xmlns="http://www.freedesktop.org/standards/shared-mime-info">
  <mime-type type="application/x-openscad">
    <comment>OpenSCAD model</comment>
    <sub-class-of type="text/plain"/>
    <glob pattern="*.scad"/>
  </mime-type>
</mime-info>
