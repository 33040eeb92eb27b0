// A tube in a tube, around the axis x = 0. Millimetres.
// gmsh exchanger.geo -2 -format msh41 -bin -o exchanger.msh
radii[] = {0, 2, 2.5, 4}; cells[] = {14, 1, 14}; length = 2000;
For i In {0:3}
  Point(1 + i) = {radii[i], 0, 0}; Point(11 + i) = {radii[i], length, 0};
  Line(1 + i) = {1 + i, 11 + i};
  Transfinite Curve{1 + i} = 81 Using Bump 0.1;
EndFor
For i In {0:2}
  Line(11 + i) = {1 + i, 2 + i}; Line(21 + i) = {11 + i, 12 + i};
  Transfinite Curve{11 + i, 21 + i} = cells[i] + 1;
  Curve Loop(1 + i) = {11 + i, 2 + i, -(21 + i), -(1 + i)};
  Plane Surface(1 + i) = {1 + i};
EndFor
Transfinite Surface{:}; Recombine Surface{:};

Physical Surface("oil") = {1}; Physical Surface("tube") = {2}; Physical Surface("water") = {3};
Physical Curve("axis") = {1}; Physical Curve("bore") = {2};
Physical Curve("outside") = {3}; Physical Curve("shell") = {4};
Physical Curve("oil-in") = {11}; Physical Curve("oil-out") = {21};
Physical Curve("water-in") = {23}; Physical Curve("water-out") = {13};
