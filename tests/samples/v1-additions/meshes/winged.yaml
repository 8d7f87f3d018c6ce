description: A bus and a wing from files, which shade each other.
body:
  parts:
    - {type: mesh, file: bus.stl, unit: mm, mass: 8}
orbit: {altitude: 400 km, inclination: 51.6 deg}
atmosphere: {model: constant, density: 3e-12}
sun: {direction: [1, 0.3, 0.2]}
surfaces:
  - type: mesh
    file: bus.stl
    unit: mm
    sha256: c75748beb4ec8b976bfb62f7401e26f14aeb22bcb2660b914a43b8af541da212
    position: [0, 0, -2 cm]
    specular: 0.2
    diffuse: 0.3
    tolerance: 0.02
  - type: mesh
    file: wing.obj
    unit: cm
    position: [0.1, 0.05, -0.02]
    attitude: {rotation_vector: [0, 0, 30 deg]}
    drag_coefficient: 2.4
torques: [{type: drag}, {type: solar_pressure}]
initial: {rate: [0.01, -0.02, 0.03]}
time: {duration: 60, sample: 20}
