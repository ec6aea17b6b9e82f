apiVersion: apps/v1
kind: Deployment
metadata:
  name: inkdex-readers
spec:
  selector:
    matchLabels: { app: inkdex-readers }
  template:
    metadata:
      labels: { app: inkdex-readers }
    spec:
      enableServiceLinks: false # they would set INKDEX_PORT and the like
      securityContext: { runAsNonRoot: true }
      containers:
        - name: readers
          image: inkdex
          args: [worker, --queues, reads, --workers, "1", --health, "0.0.0.0:8765"]
          envFrom: [secretRef: { name: inkdex }]
          resources:
            requests: { cpu: "1", memory: 1280Mi }
          readinessProbe: { httpGet: { path: /readyz, port: 8765 }, timeoutSeconds: 10 }
          livenessProbe: { httpGet: { path: /healthz, port: 8765 }, timeoutSeconds: 10, initialDelaySeconds: 30 }
---
# Needs KEDA. The backlog is the downloaded images that wait for a reader; the Redis list holds only its head.
apiVersion: keda.sh/v1alpha1
kind: ScaledObject
metadata:
  name: inkdex-readers
spec:
  scaleTargetRef: { name: inkdex-readers }
  minReplicaCount: 1
  maxReplicaCount: 32
  triggers:
    - type: postgresql
      metadata:
        connectionFromEnv: INKDEX_DATABASE_URL
        query: SELECT count(*) FROM reads
        targetQueryValue: "50"
