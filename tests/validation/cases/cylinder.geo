// The channel of Schaefer and Turek. The edges are curved, so refinement follows the cylinder.
// gmsh cylinder.geo -2 -order 2 -format msh41 -bin -o cylinder.msh
near = 0.003; front = 0.018; wake = 0.016; far = 0.09;
Point(1) = {0, 0, 0, front};      Point(2) = {0.6, 0, 0, wake};    Point(3) = {2.2, 0, 0, far};
Point(4) = {2.2, 0.41, 0, far};   Point(5) = {0.6, 0.41, 0, wake}; Point(6) = {0, 0.41, 0, front};
For i In {1:6}
  Line(i) = {i, i % 6 + 1};
EndFor
Point(10) = {0.2, 0.2, 0};
For i In {0:3}
  Point(11 + i) = {0.2 + 0.05 * Cos(i * Pi / 2), 0.2 + 0.05 * Sin(i * Pi / 2), 0, near};
EndFor
For i In {0:3}
  Circle(11 + i) = {11 + i, 10, 11 + (i + 1) % 4};
EndFor
Curve Loop(1) = {1:6};
Curve Loop(2) = {11:14};
Plane Surface(1) = {1, 2};
Physical Surface("fluid") = {1};
Physical Curve("walls") = {1, 2, 4, 5};
Physical Curve("outlet") = {3};
Physical Curve("inlet") = {6};
Physical Curve("cylinder") = {11:14};
