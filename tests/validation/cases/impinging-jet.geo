// A pipe of diameter 1 and length 60 that ends 2 above a plate. x is the radius.
Point(1) = {0, 0, 0}; Point(2) = {0.5, 0, 0}; Point(3) = {0.53, 0, 0}; Point(4) = {7, 0, 0};
Point(5) = {0, 2, 0}; Point(6) = {0.5, 2, 0}; Point(7) = {0.53, 2, 0}; Point(8) = {7, 2, 0};
Point(9) = {0, 62, 0}; Point(10) = {0.5, 62, 0}; Point(11) = {0.53, 3, 0}; Point(12) = {7, 3, 0};
Line(1) = {2, 1}; Line(2) = {6, 5}; Line(3) = {10, 9}; Line(4) = {2, 3}; Line(5) = {6, 7};
Line(6) = {3, 4}; Line(7) = {7, 8}; Line(8) = {11, 12};
Line(9) = {1, 5}; Line(10) = {2, 6}; Line(11) = {3, 7}; Line(12) = {4, 8};
Line(13) = {5, 9}; Line(14) = {6, 10}; Line(15) = {7, 11}; Line(16) = {8, 12};
Curve Loop(1) = {-1, 10, 2, -9}; Curve Loop(2) = {4, 11, -5, -10}; Curve Loop(3) = {6, 12, -7, -11};
Curve Loop(4) = {-2, 14, 3, -13}; Curve Loop(5) = {7, 16, -8, -15};
For i In {1:5}
  Plane Surface(i) = {i};
EndFor
Transfinite Curve{1:3} = 16 Using Progression 1.07;
Transfinite Curve{4, 5} = 3;
Transfinite Curve{6:8} = 46 Using Progression 1.075;
Transfinite Curve{9:12} = 49 Using Progression 1.14;
Transfinite Curve{13, 14} = 19 Using Progression 1.27;
Transfinite Curve{15, 16} = 5;
Transfinite Surface{1:5};
Recombine Surface{1:5};
Physical Surface("air") = {1:5};
Physical Curve("inlet") = {3};
Physical Curve("pipe") = {14};
Physical Curve("outside") = {5, 15};
Physical Curve("axis") = {9, 13};
Physical Curve("room") = {8, 12, 16};
Physical Curve("plate") = {1, 4, 6};
