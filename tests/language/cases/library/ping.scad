echo("ping") { include <pong.scad> }
