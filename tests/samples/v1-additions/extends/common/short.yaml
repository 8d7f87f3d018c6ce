time: {duration: 10 s, sample: 1}
