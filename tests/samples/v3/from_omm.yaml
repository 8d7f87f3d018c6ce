body: {inertia: [2, 3, 4]}
orbit: {tle: group.csv, object: 100123}
time: {epoch: 2026-04-10T12:00:00, duration: 8 min}
