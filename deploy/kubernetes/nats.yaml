apiVersion: v1
kind: Service
metadata: {name: nats}
spec:
  clusterIP: None
  publishNotReadyAddresses: true # the servers must find each other to become ready
  selector: {app: nats}
  ports: [{name: client, port: 4222}, {name: route, port: 6222}]
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata: {name: nats}
spec:
  maxUnavailable: 1
  selector: {matchLabels: {app: nats}}
---
apiVersion: apps/v1
kind: StatefulSet
metadata: {name: nats}
spec:
  serviceName: nats
  replicas: 3
  podManagementPolicy: Parallel
  selector: {matchLabels: {app: nats}}
  template:
    metadata: {labels: {app: nats}}
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false
      securityContext: {runAsNonRoot: true, runAsUser: 1000, fsGroup: 1000, seccompProfile: {type: RuntimeDefault}}
      affinity:
        podAntiAffinity:
          requiredDuringSchedulingIgnoredDuringExecution:
            - {topologyKey: kubernetes.io/hostname, labelSelector: {matchLabels: {app: nats}}}
      containers:
        - name: nats
          image: nats:2.15.3
          args: [--config, /etc/nats/node.conf, --http_port, "8222"]
          env:
            - {name: NODE_NAME, valueFrom: {fieldRef: {fieldPath: metadata.name}}}
            - {name: CLIENT_LISTEN, value: '"0.0.0.0:4222"'}
            - {name: ROUTE_LISTEN, value: '"0.0.0.0:6222"'}
            - {name: STORE_DIR, value: '"/data"'}
            - {name: ROUTE_PASSWORD, valueFrom: {secretKeyRef: {name: nats-passwords, key: route}}}
            - {name: AVAILD_PASSWORD, valueFrom: {secretKeyRef: {name: nats-passwords, key: availd}}}
            - {name: COLLECTOR_PASSWORD, valueFrom: {secretKeyRef: {name: nats-passwords, key: collector}}}
            - name: ROUTES
              value: '["nats://route:$(ROUTE_PASSWORD)@nats-0.nats:6222", "nats://route:$(ROUTE_PASSWORD)@nats-1.nats:6222", "nats://route:$(ROUTE_PASSWORD)@nats-2.nats:6222"]'
          ports: [{name: client, containerPort: 4222}, {name: route, containerPort: 6222}, {name: monitor, containerPort: 8222}]
          readinessProbe: {httpGet: {path: /healthz, port: monitor}, timeoutSeconds: 5} # its streams have caught up
          resources: {requests: {cpu: 500m, memory: 2Gi}}
          securityContext: {allowPrivilegeEscalation: false, readOnlyRootFilesystem: true, capabilities: {drop: [ALL]}}
          volumeMounts:
            - {name: config, mountPath: /etc/nats}
            - {name: data, mountPath: /data}
      volumes: [{name: config, configMap: {name: nats}}]
  volumeClaimTemplates:
    - metadata: {name: data}
      spec: {accessModes: [ReadWriteOnce], resources: {requests: {storage: 50Gi}}}
