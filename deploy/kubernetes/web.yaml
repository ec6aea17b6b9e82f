apiVersion: apps/v1
kind: Deployment
metadata:
  name: inkdex-web
spec:
  replicas: 1
  selector:
    matchLabels: { app: inkdex-web }
  template:
    metadata:
      labels: { app: inkdex-web }
    spec:
      enableServiceLinks: false # they would set INKDEX_PORT and the like
      securityContext: { runAsNonRoot: true }
      containers:
        - name: web
          image: inkdex
          args: [serve, --host, 0.0.0.0, --port, "8765"]
          envFrom: [secretRef: { name: inkdex }]
          resources:
            requests: { cpu: 500m, memory: 256Mi }
          readinessProbe: { httpGet: { path: /readyz, port: 8765 }, timeoutSeconds: 10 }
          livenessProbe: { httpGet: { path: /healthz, port: 8765 }, timeoutSeconds: 10, initialDelaySeconds: 30 }
---
apiVersion: v1
kind: Service
metadata:
  name: inkdex-web
spec:
  selector: { app: inkdex-web }
  ports: [{ port: 80, targetPort: 8765 }]
