body: {inertia: [2, 3, 4]}
orbit: {altitude: 100 km, inclination: 90 deg, around: moon, plane: equator, j2: true}
metrics: {lit: {of: sunlight, take: mean}}
time: {epoch: 2026-06-21T00:00:00, duration: 10 min}
ensemble: {runs: 4, vary: {time.epoch: {uniform: 180 day}}}
