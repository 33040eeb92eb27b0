// One strip of a heat sink with staggered pins under a shroud, in millimetres. The air flows along
// x, and the pins stand along z. Both sides of the strip are mirror planes through a line of pins.
SetFactory("OpenCASCADE");
diameter = 2; height = 12; base = 2;  // of the pins, and the plate under them
rows = 6; along = 4; across = 4;      // the pitches from row to row, and within a row
before = 6; behind = 14;              // empty duct
fine = 0.15; coarse = 0.6; layers = 12;  // cells at the pins, far from them, and up their height

width = across / 2; length = rows * along; e = 1e-3;
Rectangle(1) = {-before, 0, 0, before, width};
Rectangle(2) = {0, 0, 0, length, width};
Rectangle(3) = {length, 0, 0, behind, width};
For row In {0:rows - 1}
  Disk(100) = {(row + 0.5) * along, (row % 2) * width, 0, diameter / 2};
  BooleanIntersection(10 + row) = {Surface{100}; Delete;}{Surface{2};};
EndFor
BooleanFragments{Surface{:}; Delete;}{}
floor[] = Surface{:};
footprint[] = Surface In BoundingBox{-e, -e, -e, length + e, width + e, e};

// The layers are thinnest at the plate and at the shroud.
For k In {1:layers}
  ones[k - 1] = 1;
  levels[k - 1] = k / layers - 0.11 * Sin(2 * Pi * k / layers);
EndFor
Extrude{0, 0, height}{Surface{floor[]}; Layers{ones[], levels[]}; Recombine;}
Extrude{0, 0, -base}{Surface{footprint[]}; Layers{2}; Recombine;}

metal[] = Volume In BoundingBox{-e, -e, -base - e, length + e, width + e, e};
outlines[] = {};
For row In {0:rows - 1}
  x0 = (row + 0.5) * along - diameter / 2 - e; x1 = x0 + diameter + 2 * e;
  metal[] += Volume In BoundingBox{x0, -e, -e, x1, width + e, height + e};
  outlines[] += Curve In BoundingBox{x0, -e, -e, x1, width + e, e};
EndFor
air[] = Volume{:}; air[] -= metal[];

Field[1] = Distance; Field[1].CurvesList = {outlines[]}; Field[1].Sampling = 100;
Field[2] = MathEval; Field[2].F = Sprintf("min(%g + 0.15 * F1, %g)", fine, coarse);
Background Field = 2;
Mesh.MeshSizeExtendFromBoundary = 0;
Recombine Surface{floor[]};

x0 = -before - e; x1 = length + behind + e;
Physical Volume("sink") = {metal[]};
Physical Volume("air") = {air[]};
Physical Surface("chip") = Surface In BoundingBox{x0, -e, -base - e, x1, width + e, -base + e};
Physical Surface("inlet") = Surface In BoundingBox{x0, -e, -e, -before + e, width + e, height + e};
Physical Surface("outlet") = Surface In BoundingBox{x1 - 2 * e, -e, -e, x1, width + e, height + e};
Physical Surface("mirrors") = Surface In BoundingBox{x0, -e, -e, x1, e, height + e};
Physical Surface("mirrors") += Surface In BoundingBox{x0, width - e, -e, x1, width + e, height + e};
floor[] -= footprint[];
Physical Surface("duct") = {floor[]};
Physical Surface("duct") += Surface In BoundingBox{x0, -e, height - e, x1, width + e, height + e};
