echo("pong") { include <ping.scad> }
