echo(search("a", "banana"), search("an?", "banana", 0), search("n?", "banana")); // ECHO: [1], [[1, 3, 5], [2, 4], []], [2]
parts = [["bolt", 3], ["nut", 5], ["bolt", 5]];
echo(search(["nut", "pin"], parts), search(["bolt"], parts, 0), search("n", parts)); // ECHO: [1, []], [[0, 2]], [1]
echo(search(5, parts, 0, 1), search(2, [1, 2, 2], 1), search([[1, 2]], [[0], [1, 2]])); // ECHO: [1, 2], [1], [1]
a = search("a", [1]); // WARNING: needs rows
