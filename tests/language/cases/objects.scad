bolt = object(size = 3, name = "M3");
echo(bolt, bolt.size, bolt["name"], bolt.pitch); // ECHO: { size = 3; name = "M3"; }, 3, "M3", undef
echo(object(bolt, [["size"], ["a b", 1]], name = "M4")); // ECHO: { name = "M4"; a b = 1; }
echo([for (key = bolt) key], len(bolt), has_key(bolt, "size"), is_object(bolt)); // ECHO: ["size", "name"], 2, true, true
disc = object(r = 2, across = function(this) 2 * this.r);
echo(disc.across(), object(disc, r = 5).across()); // ECHO: 4, 10
wrong = object(1); // WARNING: object() needs
data = import("data/sizes.json");
echo(data, data.widths[1]); // ECHO: { name = "lid"; spare = undef; widths = [1, 2.5]; }, 2.5
