// Half of a batch of nine bars in a cooling chamber; y = 0 is its plane of symmetry. Millimetres.
// gmsh batch.geo -2 -format msh41 -bin -o batch.msh
SetFactory("OpenCASCADE");
radius = 10; pitch = 30; e = 1e-3;
Rectangle(1) = {-120, 0, 0, 320, 70};
For i In {-1:1}
  Disk(11 + i) = {i * pitch, 0, 0, radius};
  Disk(21 + i) = {i * pitch, pitch, 0, radius};
EndFor
bars[] = BooleanIntersection{Surface{10:12, 20:22}; Delete;}{Surface{1};};
BooleanFragments{Surface{1, bars[]}; Delete;}{}
bars[] = Surface In BoundingBox{-50, -e, -e, 50, 50, e};
gas[] = Surface{:}; gas[] -= bars[];
rims[] = Abs(Boundary{Surface{bars[]};}); rims[] -= Curve In BoundingBox{-50, -e, -e, 50, e, e};

Physical Surface("gas") = {gas[]}; Physical Surface("bars") = {bars[]};
Physical Curve("inlet") = Curve In BoundingBox{-120 - e, -e, -e, -120 + e, 70 + e, e};
Physical Curve("outlet") = Curve In BoundingBox{200 - e, -e, -e, 200 + e, 70 + e, e};
Physical Curve("chamber") = Curve In BoundingBox{-120 - e, 70 - e, -e, 200 + e, 70 + e, e};
Physical Curve("middle") = Curve In BoundingBox{-120 - e, -e, -e, 200 + e, e, e};
Physical Curve("surface") = {rims[]};

Field[1] = Distance; Field[1].CurvesList = {rims[]}; Field[1].Sampling = 100;
Field[2] = MathEval; Field[2].F = "Min(1.1 + 0.3 * F1, 8)";
Background Field = 2; Mesh.MeshSizeExtendFromBoundary = 0;
Field[3] = BoundaryLayer; Field[3].Size = 0.5; Field[3].Ratio = 1.5; Field[3].Thickness = 7;
Field[3].CurvesList = {Curve In BoundingBox{-120 - e, 70 - e, -e, 200 + e, 70 + e, e}};
Field[3].PointsList = {Point In BoundingBox{-120 - e, 70 - e, -e, 200 + e, 70 + e, e}};
Field[3].Quads = 1; BoundaryLayer Field = 3;
