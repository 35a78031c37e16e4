values = [undef, true, 1, 0 / 0, "a", [], [0 : 1], function() 1];
function passing(test) = [for (i = [0 : len(values) - 1]) if (test(values[i])) i];
echo(passing(function(v) is_undef(v)), passing(function(v) is_bool(v)), passing(function(v) is_num(v))); // ECHO: [0], [1], [2]
echo(passing(function(v) is_string(v)), passing(function(v) is_list(v)), passing(function(v) is_function(v))); // ECHO: [4], [5], [7]
echo(version_num() > 20250000, version_num() == version() * [10000, 100, 1], version_num([2021, 1])); // ECHO: true, true, 2.02101e+7
