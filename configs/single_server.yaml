# How long does a customer spend in a queue that has been running for a long time?
# One long run answers it: mcrun cuts off the start and takes its intervals from batches of the rest.
description: Steady state of a single-server queue (M/M/1).
parameters:
  utilization: 0.5                      # arrival rate over service rate; at 1 or more the queue never settles
  customers: 1000000
inputs:
  gap: {dist: exponential, rate: utilization, size: customers}
  service: {dist: exponential, rate: 1, size: customers}
model: ../experiments/single_server.py:queue
outputs:                                # a series has one value for each customer
  time_in_system: {unit: min, series: {warm_up: auto}}
  delay: {unit: min, series: {warm_up: auto}}
  waits: {description: Share of customers who find the server busy., series: {warm_up: auto}}
sweep:
  utilization: [0.1, 0.5, 0.9]
expect:                                 # time in system is 1 / (1 - utilization); the share who wait is the utilization
  - {statistic: time_in_system.mean, where: {utilization: 0.1}, equals: 1.11111}
  - {statistic: time_in_system.mean, where: {utilization: 0.5}, equals: 2}
  - {statistic: time_in_system.mean, where: {utilization: 0.9}, equals: 10}
  - {statistic: delay.mean, where: {utilization: 0.1}, equals: 0.111111}
  - {statistic: delay.mean, where: {utilization: 0.5}, equals: 1}
  - {statistic: delay.mean, where: {utilization: 0.9}, equals: 9}
  - {statistic: waits.mean, where: {utilization: 0.1}, equals: 0.1}
  - {statistic: waits.mean, where: {utilization: 0.5}, equals: 0.5}
  - {statistic: waits.mean, where: {utilization: 0.9}, equals: 0.9}
replications: 1
seed: 1
