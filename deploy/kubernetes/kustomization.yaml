# PostgreSQL and Redis are yours to provide. Then:
#   kubectl create secret generic inkdex --from-literal=INKDEX_DATABASE_URL=... \
#     --from-literal=INKDEX_REDIS_URL=... --from-literal=INKDEX_TOKEN=...
#   kubectl apply -k deploy/kubernetes
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources: [web.yaml, fetchers.yaml, readers.yaml, renderers.yaml]
images:
  - { name: inkdex, newName: inkdex, newTag: 0.1.0 } # newName is where you pushed the image
