// A hollow cylinder across a channel of unit width. Its edges are curved, so refinement follows them.
// Fluid and solid each have their own circle, so their meshes do not match.
// gmsh cylinder.geo -2 -order 2 -format msh41 -o cylinder.msh
Geometry.AutoCoherence = 0;
radius = 0.25; bore = 0.05;
near = 0.06; wake = 0.17; far = 0.4; metal = 0.1;

Point(1) = {-3, -0.5, 0, far};  Point(2) = {-0.6, -0.5, 0, wake}; Point(3) = {1.5, -0.5, 0, wake};
Point(4) = {5, -0.5, 0, far};   Point(5) = {5, 0.5, 0, far};      Point(6) = {1.5, 0.5, 0, wake};
Point(7) = {-0.6, 0.5, 0, wake}; Point(8) = {-3, 0.5, 0, far};
For i In {1:8}
  Line(i) = {i, i % 8 + 1};
EndFor
Point(10) = {0, 0, 0};
For i In {0:3}
  Point(11 + i) = {radius * Cos(i * Pi / 2), radius * Sin(i * Pi / 2), 0, near};
  Point(21 + i) = {radius * Cos(i * Pi / 2), radius * Sin(i * Pi / 2), 0, metal};
  Point(31 + i) = {bore * Cos(i * Pi / 2), bore * Sin(i * Pi / 2), 0, metal * 0.3};
EndFor
For i In {0:3}
  Circle(11 + i) = {11 + i, 10, 11 + (i + 1) % 4};
  Circle(21 + i) = {21 + i, 10, 21 + (i + 1) % 4};
  Circle(31 + i) = {31 + i, 10, 31 + (i + 1) % 4};
EndFor
Curve Loop(1) = {1:8};
Curve Loop(2) = {11:14};
Curve Loop(3) = {21:24};
Curve Loop(4) = {31:34};
Plane Surface(1) = {1, 2};
Plane Surface(2) = {3, 4};

Physical Surface("fluid") = {1};
Physical Surface("solid") = {2};
Physical Curve("walls") = {1:3, 5:7};
Physical Curve("outlet") = {4};
Physical Curve("inlet") = {8};
Physical Curve("surface") = {11:14, 21:24};
Physical Curve("bore") = {31:34};
