// A quarter of a thick pipe along y, in hexahedra: a square core and two rings. Millimetres.
a = 2.2; r = 5; R = 8; L = 100; n = 10; s = Sqrt(0.5); e = 1e-3;
Point(1) = {0, 0, 0};
Point(2) = {a, 0, 0}; Point(3) = {0.85 * a, 0, 0.85 * a}; Point(4) = {0, 0, a};
Point(5) = {r, 0, 0}; Point(6) = {s * r, 0, s * r};       Point(7) = {0, 0, r};
Point(8) = {R, 0, 0}; Point(9) = {s * R, 0, s * R};       Point(10) = {0, 0, R};
Line(1) = {1, 2}; Line(2) = {2, 3}; Line(3) = {3, 4}; Line(4) = {4, 1};
Line(5) = {2, 5}; Line(6) = {3, 6}; Line(7) = {4, 7};
Circle(8) = {5, 1, 6}; Circle(9) = {6, 1, 7};
Line(10) = {5, 8}; Line(11) = {6, 9}; Line(12) = {7, 10};
Circle(13) = {8, 1, 9}; Circle(14) = {9, 1, 10};
Curve Loop(1) = {1:4};             Curve Loop(2) = {5, 8, -6, -2};    Curve Loop(3) = {6, 9, -7, -3};
Curve Loop(4) = {10, 13, -11, -8}; Curve Loop(5) = {11, 14, -12, -9};
For i In {1:5}
  Plane Surface(i) = {i};
EndFor
Transfinite Curve{:} = n + 1; Transfinite Curve{5:7} = 15; Transfinite Curve{10:12} = 3;
Transfinite Surface{:}; Recombine Surface{:};
For i In {1:5}
  made[] = Extrude{0, L, 0}{Surface{i}; Layers{40}; Recombine;};
  body[i] = made[1];
EndFor
Physical Volume("water") = {body[1], body[2], body[3]};
Physical Volume("tube") = {body[4], body[5]};
