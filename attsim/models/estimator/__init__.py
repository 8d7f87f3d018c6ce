"""The estimator: a multiplicative Kalman filter for the attitude and the gyro's bias.

`mekf.py` has its keys. `belief.py` is what it knows, which `propagation.py`, `restart.py`,
`acquisition.py` and `corrections.py` change, in that order, whenever a sensor has been read.
`knowledge.py` hands the estimate out at the estimator's ticks. `honesty.py` judges it by the truth.
"""
