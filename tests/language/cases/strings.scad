echo("a\"b\\c", "\x41\u00e4\U01F600", len("\t\n\r")); // ECHO: "a"b\c", "Aä😀", 3
s = "größe";
echo(len(s), s[3], s[2], s[4], s[5], [for (c = "añ") c]); // ECHO: 5, "ß", "ö", "e", undef, ["a", "ñ"]
echo(str("a", 1.5, true, undef, ["b", [2]], [1 : 3])); // ECHO: "a1.5trueundef["b", [2]][1 : 1 : 3]"
echo(chr(72, [105, 33], [48 : 50], 0, "x"), ord("€uro"), ord("")); // ECHO: "Hi!012", 8364, undef
unknown = "\q"; // WARNING: unknown escape
