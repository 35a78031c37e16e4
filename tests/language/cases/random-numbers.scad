echo(rands(5, 15, 4, 42)); // ECHO: [12.9654, 6.83435, 12.7969, 10.9685]
echo(rands(5, 15, 2, 42), rands(5, 15, 2)); // ECHO: [12.9654, 6.83435], [12.7969, 10.9685]
echo(rands(0, 1, 1, -1), rands(0, 1, 1, 0.5), rands(0, 1, 1, 1e10)); // ECHO: [0.111607], [0.421193], [0.411248]
function draw() = [for (i = [1 : 200]) rands(0, 1, 1)[0]];
echo(draw() == draw(), rands(2, 2, 2)); // ECHO: false, [2, 2]
