// The mesh of partial-slip.toml:  gmsh -2 partial-slip.geo
radius = 200;
width = 50;   // of half of each body, and its height
zone = 1.2;   // half the width of the fine part
fine = 0.04;
coarse = 16;

x[] = {-width, -zone, zone, width};
size[] = {coarse, fine, fine, coarse};
For i In {0:3}
  Point(1 + i) = {x[i], 0, 0, size[i]};
  Point(11 + i) = {x[i], radius - Sqrt(radius^2 - x[i]^2), 0, size[i]};
EndFor
Point(5) = {width, -width, 0, coarse};
Point(6) = {-width, -width, 0, coarse};
Point(15) = {width, width, 0, coarse};
Point(16) = {-width, width, 0, coarse};
Point(20) = {0, radius, 0};

For i In {1:3}
  Line(i) = {i, i + 1};
  Circle(10 + i) = {10 + i, 20, 11 + i};
EndFor
For n In {0:10:10}
  Line(n + 4) = {n + 4, n + 5};
  Line(n + 5) = {n + 5, n + 6};
  Line(n + 6) = {n + 6, n + 1};
  Curve Loop(n + 1) = {n + 1 : n + 6};
  Plane Surface(n + 1) = {n + 1};
  Transfinite Curve{n + 2} = Round(2 * zone / fine) + 1;
EndFor

// Cells grow with their distance from the fine part.
Field[1] = MathEval;
Field[1].F = Sprintf("%g + 0.3 * Sqrt(Max(Fabs(x) - %g, 0)^2 + y^2)", fine, zone);
Background Field = 1;
Mesh.MeshSizeExtendFromBoundary = 0;

Physical Surface("block") = {1};
Physical Surface("cylinder") = {11};
Physical Curve("flat") = {2};
Physical Curve("arc") = {12};
Physical Curve("base") = {5};
Physical Curve("top") = {15};
Physical Curve("sides") = {14, 16};
