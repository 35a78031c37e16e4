use <tools.scad>
module hidden() echo(words());
