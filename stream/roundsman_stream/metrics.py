"""Prometheus metrics. All services of a process share one registry, so one answer covers them all."""

from prometheus_client import CONTENT_TYPE_PLAIN_0_0_4, Counter, Gauge

CONTENT_TYPE = CONTENT_TYPE_PLAIN_0_0_4

MESSAGES = Counter("roundsman_messages", "Messages taken in", ["source"])
MESSAGES_QOS0 = Counter("roundsman_messages_qos0", "Messages that came at QoS 0", ["source"])
IGNORED = Counter("roundsman_messages_ignored", "Valid messages that hold no event, such as join frames")
HELD = Counter("roundsman_messages_held", "Messages kept for a device that no bin has")
REJECTS = Counter("roundsman_rejects", "Messages refused and kept with their reason", ["kind"])
EVICTED = Counter("roundsman_messages_evicted", "Kept messages dropped at the size limit", ["shelf"])
CLOCKS_OVERRULED = Counter("roundsman_clocks_overruled", "Events whose sender's clock could not be right")
LOGGED = Counter("roundsman_events_logged", "Events made durable in the log")
STORED = Counter("roundsman_events_stored", "Events moved from the log to the store")
RETRIES = Counter("roundsman_retries", "Tries that a server or a disk failed", ["work"])
LAG = Gauge("roundsman_log_lag_events", "Events in the log that the store does not have yet")
LAG.set(float("nan"))  # until a service of this process measures it
CONNECTED = Gauge("roundsman_broker_connected", "1 while this worker's sessions are subscribed", ["source"])
SESSIONS = Gauge("roundsman_broker_sessions", "Sessions that this worker has subscribed", ["source"])
SESSIONS_WANTED = Gauge("roundsman_broker_sessions_wanted", "Sessions for all workers together", ["source"])
BROKER_DROPS = Gauge("roundsman_broker_dropped_messages", "The broker's own count of drops", ["source"])
DEPENDENCY_UP = Gauge("roundsman_dependency_up", "1 while that server answers", ["dependency"])
LIVE = Gauge("roundsman_live", "1 unless a loop hangs")
READY = Gauge("roundsman_ready", "1 while this process can do its work")
INFO = Gauge("roundsman_info", "What this process is", ["service", "worker", "city", "version"])
