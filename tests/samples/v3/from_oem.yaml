body: {inertia: [2, 3, 4]}
orbit: {file: orbit.oem}
time: {duration: 8 min}
