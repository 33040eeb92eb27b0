// A backward-facing step of height 1, from a channel of height 4.
Point(1) = {-3.8, 1, 0}; Point(2) = {0, 1, 0}; Point(3) = {25, 1, 0};
Point(4) = {-3.8, 5, 0}; Point(5) = {0, 5, 0}; Point(6) = {25, 5, 0};
Point(7) = {0, 0, 0}; Point(8) = {25, 0, 0};
Line(1) = {2, 1}; Line(2) = {5, 4}; Line(3) = {2, 3}; Line(4) = {5, 6}; Line(5) = {7, 8};
Line(6) = {1, 4}; Line(7) = {2, 5}; Line(8) = {3, 6}; Line(9) = {7, 2}; Line(10) = {8, 3};
Curve Loop(1) = {-1, 7, 2, -6}; Curve Loop(2) = {3, 8, -4, -7}; Curve Loop(3) = {5, 10, -3, -9};
For i In {1:3}
  Plane Surface(i) = {i};
EndFor
Transfinite Curve{1, 2} = 13 Using Progression 1.3;
Transfinite Curve{3, 4, 5} = 61 Using Progression 1.06;
Transfinite Curve{6, 7, 8} = 27 Using Progression 1.17;
Transfinite Curve{9} = 33 Using Bump 0.02;
Transfinite Curve{10} = 33 Using Bump 0.02;
Transfinite Surface{1:3};
Recombine Surface{1:3};
Physical Surface("air") = {1:3};
Physical Curve("inlet") = {6};
Physical Curve("outlet") = {8, 10};
Physical Curve("top") = {2, 4};
Physical Curve("upstream") = {1};
Physical Curve("step") = {9};
Physical Curve("floor") = {5};
