// A flanged shaft and the air around it, in millimetres; x is the radius.
// gmsh shaft.geo -2 -format msh41 -bin -o shaft.msh
fine = 1.5; jet = 1.35; coarse = 10;
radius = 15; length = 50; flange = 35; half = 7; fillet = 6; round = 3;  // length and half from the middle
nozzle = 55; slot = 4; aim = 24;  // the ring nozzles: their radius, width and height
outer = 110; top = 100;

// The shaft's outline, from the lower end of the axis to the upper.
For k In {0:1}
  s = 2 * k - 1; p = 20 * k;
  Point(p + 1) = {0, s * length, 0, 1.5 * fine};
  Point(p + 2) = {radius - round, s * length, 0, fine};
  Point(p + 3) = {radius - round, s * (length - round), 0, fine};
  Point(p + 4) = {radius, s * (length - round), 0, fine};
  Point(p + 5) = {radius, s * (half + fillet), 0, fine};
  Point(p + 6) = {radius + fillet, s * (half + fillet), 0, fine};
  Point(p + 7) = {radius + fillet, s * half, 0, fine};
  Point(p + 8) = {flange - round, s * half, 0, fine};
  Point(p + 9) = {flange - round, s * (half - round), 0, fine};
  Point(p + 10) = {flange, s * (half - round), 0, fine};
  Line(p + 1) = {p + 1, p + 2};
  Circle(p + 2) = {p + 2, p + 3, p + 4};
  Line(p + 3) = {p + 4, p + 5};
  Circle(p + 4) = {p + 5, p + 6, p + 7};
  Line(p + 5) = {p + 7, p + 8};
  Circle(p + 6) = {p + 8, p + 9, p + 10};

  // A nozzle, and the open boundary beyond it.
  Point(p + 11) = {0, s * top, 0, coarse};
  Point(p + 12) = {outer, s * top, 0, 1.5 * coarse};
  Point(p + 13) = {outer, s * (aim + slot / 2), 0, coarse};
  Point(p + 14) = {nozzle, s * (aim + slot / 2), 0, jet};
  Point(p + 15) = {nozzle, s * (aim - slot / 2), 0, jet};
  Point(p + 16) = {outer, s * (aim - slot / 2), 0, coarse};
  Line(p + 7) = {p + 1, p + 11};
  For i In {11:15}
    Line(p + i) = {p + i, p + i + 1};
  EndFor
EndFor
Line(41) = {10, 30};
Line(42) = {16, 36};
Line(43) = {1, 21};

surface[] = {1:6, 41, -26:-21};
Curve Loop(1) = {surface[], -43};
Plane Surface(1) = {1};
Curve Loop(2) = {7, 11:15, 42, -35:-31, -27, 21:26, -41, -6:-1};
Plane Surface(2) = {2};

Transfinite Curve{2, 6, 22, 26} = 7;  // the rounded edges

// Thin quadrilaterals on the shaft, in the air only.
Field[1] = BoundaryLayer;
Field[1].CurvesList = {1:6, 41, 21:26};
Field[1].PointsList = {1, 21};
Field[1].ExcludedSurfacesList = {1};
Field[1].Size = 0.005;
Field[1].Ratio = 1.32;
Field[1].Thickness = 2;
Field[1].Quads = 1;
BoundaryLayer Field = 1;

Physical Surface("shaft") = {1};
Physical Surface("air") = {2};
Physical Curve("surface") = {1:6, 41, 21:26};
Physical Curve("axis") = {7, 27};
Physical Curve("upper-jet") = {34};
Physical Curve("lower-jet") = {14};
Physical Curve("nozzles") = {13, 15, 33, 35};
Physical Curve("room") = {11, 12, 42, 31, 32};
