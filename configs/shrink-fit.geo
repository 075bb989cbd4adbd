// The mesh of shrink-fit.toml:  gmsh -2 shrink-fit.geo
interference = 0.02;
inner[] = {10, 25};
outer[] = {25 + interference, 45};
around[] = {22, 26};

Point(1) = {0, 0, 0};
For ring In {0:1}
  n = 10 * (ring + 1);
  Point(n) = {inner[ring], 0, 0};
  Point(n + 1) = {outer[ring], 0, 0};
  Point(n + 2) = {0, outer[ring], 0};
  Point(n + 3) = {0, inner[ring], 0};
  Line(n) = {n, n + 1};
  Circle(n + 1) = {n + 1, 1, n + 2};
  Line(n + 2) = {n + 2, n + 3};
  Circle(n + 3) = {n + 3, 1, n};
  Curve Loop(n) = {n : n + 3};
  Plane Surface(n) = {n};
  Transfinite Curve{n, n + 2} = 5;
  Transfinite Curve{n + 1, n + 3} = around[ring] + 1;
  Transfinite Surface{n};
  Recombine Surface{n};
EndFor

Physical Surface("shaft") = {10};
Physical Surface("hub") = {20};
Physical Curve("seat") = {11};
Physical Curve("bore") = {23};
Physical Curve("x-axis") = {10, 20};
Physical Curve("y-axis") = {12, 22};
Mesh.ElementOrder = 2;
Mesh.SecondOrderIncomplete = 1;
