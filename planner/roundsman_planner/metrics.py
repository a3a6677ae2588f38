"""The planner's Prometheus metrics. They are served with those of the other services."""

from prometheus_client import Counter, Gauge, Histogram

LEADING = Gauge("roundsman_planner_leading", "1 in the planner that runs the epochs")
EPOCHS = Counter("roundsman_epochs", "Epochs that this planner ran", ["outcome"])
EPOCH_SECONDS = Histogram(
    "roundsman_epoch_seconds",
    "From reading the stores to storing the plan",
    ["kind"],
    buckets=(0.5, 1, 2, 5, 10, 15, 30, 60, 120, 300),
)
UNPLANNED = Gauge("roundsman_shifts_unplanned", "Shifts under way that have no published plan")
UNSERVED = Gauge("roundsman_plan_unserved_bins", "Bins that should go in the current plans and cannot")
ALERTS = Gauge("roundsman_alerts_open", "Alerts that have not cleared", ["kind", "severity"])
JOBS = Counter("roundsman_planning_jobs", "Tasks that this planner gave to Dask workers", ["outcome"])
JOBS_INHERITED = Counter("roundsman_planning_jobs_inherited", "Tasks taken back from a cluster that failed")

for outcome in ("published", "unchanged", "awaiting_approval", "dropped", "failed"):
    EPOCHS.labels(outcome)  # a series that starts at 0 shows its first rise
for outcome in ("done", "failed"):
    JOBS.labels(outcome)
