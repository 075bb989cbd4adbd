// A quarter of a punch with a spherical face, touching a block at the origin. The bodies are meshed apart, in
// 10-node tetrahedra, so their faces do not match.
//
//     gmsh -3 punch.geo [-setnumber coarsening 3]
SetFactory("OpenCASCADE");
DefineConstant[coarsening = 1];
radius = 100;

Box(1) = {0, 0, -10, 15, 15, 10};
Box(2) = {0, 0, -1, 10, 10, 11};
Sphere(3) = {0, 0, radius, radius};
Rotate {{1, 0, 0}, {0, 0, radius}, Pi/2} { Volume{3}; }  // takes its poles and seam away from the contact
BooleanIntersection(4) = { Volume{2}; Delete; }{ Volume{3}; Delete; };

e = 1e-3;
xmin() = Surface In BoundingBox {-e, -99, -99, e, 99, 99};
ymin() = Surface In BoundingBox {-99, -e, -99, 99, e, 99};
blockTop() = Surface In BoundingBox {-99, -99, -e, 99, 99, e};
punchFace() = Surface In BoundingBox {-99, -99, -5, 99, 99, 5};
punchFace() -= blockTop();

Physical Volume("block") = {1};
Physical Volume("punch") = {4};
Physical Surface("xmin") = xmin();
Physical Surface("ymin") = ymin();
Physical Surface("block-bottom") = Surface In BoundingBox {-99, -99, -10 - e, 99, 99, -10 + e};
Physical Surface("punch-top") = Surface In BoundingBox {-99, -99, 10 - e, 99, 99, 10 + e};
Physical Surface("block-top") = blockTop();
Physical Surface("punch-face") = punchFace();

// Fine over the contact zone, whose radius is about 2.5.
Field[1] = MathEval;
Field[1].F = Sprintf("%g * (0.32 + 0.115 * max(0, sqrt(x^2 + y^2 + z^2) - 3))", coarsening);
Background Field = 1;
Mesh.MeshSizeExtendFromBoundary = 0;
Mesh.MeshSizeFromPoints = 0;
Mesh.ElementOrder = 2;
Mesh.MshFileVersion = 4.1;
