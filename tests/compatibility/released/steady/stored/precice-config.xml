<?xml version="1.0" encoding="UTF-8" ?>
<precice-configuration>
  <log enabled="false" />
  <profiling mode="off" />

  <data:scalar name="Temperature" />
  <data:scalar name="Heat-Flux" />
  <data:scalar name="Heat-Transfer-Coefficient" />
  <data:scalar name="Initial-Temperature" />
  <data:vector name="Face-Span" />
  <data:scalar name="Report" />
  <data:scalar name="Order" />
  <data:scalar name="Unsettled" />

  <mesh name="Fluid-Mesh" dimensions="2">
    <use-data name="Temperature" />
    <use-data name="Heat-Flux" />
    <use-data name="Heat-Transfer-Coefficient" />
    <use-data name="Initial-Temperature" />
    <use-data name="Face-Span" />
  </mesh>

  <mesh name="Control-Mesh" dimensions="2">
    <use-data name="Report" />
    <use-data name="Order" />
    <use-data name="Unsettled" />
  </mesh>

  <participant name="Fluid">
    <provide-mesh name="Fluid-Mesh" />
    <provide-mesh name="Control-Mesh" />
    <read-data name="Temperature" mesh="Fluid-Mesh" />
    <read-data name="Order" mesh="Control-Mesh" />
    <read-data name="Unsettled" mesh="Control-Mesh" />
    <write-data name="Heat-Flux" mesh="Fluid-Mesh" />
    <write-data name="Heat-Transfer-Coefficient" mesh="Fluid-Mesh" />
    <write-data name="Initial-Temperature" mesh="Fluid-Mesh" />
    <write-data name="Face-Span" mesh="Fluid-Mesh" />
    <write-data name="Report" mesh="Control-Mesh" />
  </participant>

  <participant name="Solid">
    <receive-mesh name="Fluid-Mesh" from="Fluid" api-access="true" />
    <receive-mesh name="Control-Mesh" from="Fluid" api-access="true" />
    <read-data name="Heat-Flux" mesh="Fluid-Mesh" />
    <read-data name="Heat-Transfer-Coefficient" mesh="Fluid-Mesh" />
    <read-data name="Initial-Temperature" mesh="Fluid-Mesh" />
    <read-data name="Face-Span" mesh="Fluid-Mesh" />
    <read-data name="Report" mesh="Control-Mesh" />
    <write-data name="Temperature" mesh="Fluid-Mesh" />
    <write-data name="Order" mesh="Control-Mesh" />
    <write-data name="Unsettled" mesh="Control-Mesh" />
  </participant>

  <m2n:sockets acceptor="Fluid" connector="Solid" exchange-directory="." />

  <coupling-scheme:serial-implicit>
    <participants first="Fluid" second="Solid" />
    <max-time value="1.0" />
    <time-window-size method="first-participant" />
    <max-iterations value="1000000000" />
    <exchange data="Heat-Flux" mesh="Fluid-Mesh" from="Fluid" to="Solid" substeps="false" />
    <exchange data="Heat-Transfer-Coefficient" mesh="Fluid-Mesh" from="Fluid" to="Solid" substeps="false" />
    <exchange data="Initial-Temperature" mesh="Fluid-Mesh" from="Fluid" to="Solid" substeps="false" />
    <exchange data="Face-Span" mesh="Fluid-Mesh" from="Fluid" to="Solid" substeps="false" />
    <exchange data="Report" mesh="Control-Mesh" from="Fluid" to="Solid" substeps="false" />
    <exchange data="Temperature" mesh="Fluid-Mesh" from="Solid" to="Fluid" substeps="false" />
    <exchange data="Order" mesh="Control-Mesh" from="Solid" to="Fluid" substeps="false" />
    <exchange data="Unsettled" mesh="Control-Mesh" from="Solid" to="Fluid" substeps="false" />
    <absolute-convergence-measure data="Unsettled" mesh="Control-Mesh" limit="0.5" strict="true" />
  </coupling-scheme:serial-implicit>
</precice-configuration>
