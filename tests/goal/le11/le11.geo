// NAFEMS LE11: a hollow sphere, taper and cylinder. x is the radius.
// gmsh le11.geo -2 -order 2 -format msh41 -o le11.msh
size = 0.13; bore = Sqrt(0.5);
Point(1) = {0, 0, 0};
Point(2) = {1, 0, 0, size / 3};  Point(3) = {1.4, 0, 0, size};  Point(4) = {1.4 * Cos(Pi / 6), 0.7, 0, size};
Point(5) = {1, 1.39, 0, size};   Point(6) = {1, 1.79, 0, size}; Point(7) = {bore, 1.79, 0, size};
Point(8) = {bore, bore, 0, size};
Line(1) = {2, 3}; Circle(2) = {3, 1, 4}; Line(3) = {4, 5}; Line(4) = {5, 6};
Line(5) = {6, 7}; Line(6) = {7, 8};      Circle(7) = {8, 1, 2};
Curve Loop(1) = {1:7};
Plane Surface(1) = {1};
Physical Surface("solid") = {1};
Physical Curve("ends") = {1, 5};
Physical Curve("sides") = {2:4, 6, 7};
