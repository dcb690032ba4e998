format: jb-book
root: index
chapters:
  - file: capacitors
  - file: turbine-parts
  - file: air-conditioning
