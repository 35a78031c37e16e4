include <library/ping.scad> // ECHO: "ping"
// ECHO: "pong"
include <include-cycles.scad> // WARNING: includes itself
