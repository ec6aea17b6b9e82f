# Without this deployment crawls still end, and say what they missed.
apiVersion: apps/v1
kind: Deployment
metadata:
  name: inkdex-renderers
spec:
  replicas: 1
  selector:
    matchLabels: { app: inkdex-renderers }
  template:
    metadata:
      labels: { app: inkdex-renderers }
    spec:
      enableServiceLinks: false # they would set INKDEX_PORT and the like
      securityContext:
        runAsNonRoot: true
        seccompProfile: { type: Unconfined } # the default forbids the namespaces of the browser's own sandbox
      containers:
        - name: renderers
          image: inkdex
          args: [worker, --queues, renders, --health, "0.0.0.0:8765"]
          envFrom: [secretRef: { name: inkdex }]
          resources:
            requests: { cpu: "2", memory: 2560Mi }
          readinessProbe: { httpGet: { path: /readyz, port: 8765 }, timeoutSeconds: 10 }
          livenessProbe: { httpGet: { path: /healthz, port: 8765 }, timeoutSeconds: 10, initialDelaySeconds: 30 }
