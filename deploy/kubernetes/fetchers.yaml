apiVersion: apps/v1
kind: Deployment
metadata:
  name: inkdex-fetchers
spec:
  replicas: 2
  selector:
    matchLabels: { app: inkdex-fetchers }
  template:
    metadata:
      labels: { app: inkdex-fetchers }
    spec:
      enableServiceLinks: false # they would set INKDEX_PORT and the like
      securityContext: { runAsNonRoot: true }
      containers:
        - name: fetchers
          image: inkdex
          args: [worker, --queues, "pages,downloads", --health, "0.0.0.0:8765"]
          envFrom: [secretRef: { name: inkdex }]
          resources:
            requests: { cpu: "1", memory: 512Mi }
          readinessProbe: { httpGet: { path: /readyz, port: 8765 }, timeoutSeconds: 10 }
          livenessProbe: { httpGet: { path: /healthz, port: 8765 }, timeoutSeconds: 10, initialDelaySeconds: 30 }
