// Half of Schaefer and Turek's channel 3D-1Z, in tetrahedra.
SetFactory("OpenCASCADE");
H = 0.41; e = 1e-4;
Box(1) = {0, 0, 0, 2.5, H, H / 2};
Cylinder(2) = {0.5, 0.2, 0, 0, 0, H / 2, 0.05};
BooleanDifference(3) = {Volume{1}; Delete;}{Volume{2}; Delete;};
Physical Volume("fluid") = {3};
Physical Surface("inlet") = Surface In BoundingBox{-e, -e, -e, e, H + e, H};
Physical Surface("outlet") = Surface In BoundingBox{2.5 - e, -e, -e, 2.5 + e, H + e, H};
Physical Surface("mirror") = Surface In BoundingBox{-e, -e, H / 2 - e, 2.5 + e, H + e, H};
Physical Surface("cylinder") = Surface In BoundingBox{0.4, 0.1, -e, 0.6, 0.3, H};
walls[] = Surface In BoundingBox{-e, -e, -e, 2.5 + e, e, H};
walls[] += Surface In BoundingBox{-e, H - e, -e, 2.5 + e, H + e, H};
walls[] += Surface In BoundingBox{-e, -e, -e, 2.5 + e, H + e, e};
Physical Surface("walls") = {walls[]};

Field[1] = MathEval;
Field[1].F = "Min(0.0045 + 0.11 * (Sqrt((x - 0.5)^2 + (y - 0.2)^2) - 0.05), 0.022 + 0.04 * Max(x - 0.8, 0))";
Background Field = 1;
Mesh.MeshSizeExtendFromBoundary = 0;
