# See docs/how-to/cluster.md for the secret that this needs.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources: [../nats, nats.yaml, availd.yaml]
images:
  - {name: availd, newName: registry.example.net/availd, newTag: latest}
