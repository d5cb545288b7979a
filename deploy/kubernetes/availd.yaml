# Two daemons that both hold the partitions east and west. For more partitions
# than one daemon should hold, repeat the StatefulSet with other --partition lists.
apiVersion: v1
kind: ConfigMap
metadata: {name: availd}
data:
  availd.yaml: |
    data_dir: /var/lib/availd
    http: {listen: "0.0.0.0:9357"}
    nats:
      url: nats://nats-0.nats:4222,nats://nats-1.nats:4222,nats://nats-2.nats:4222
      replicas: 3
      max_bytes: 8GiB
      user: availd
---
apiVersion: v1
kind: Service
metadata: {name: availd} # any daemon that is ready answers for the whole fleet
spec:
  selector: {app: availd}
  ports: [{name: http, port: 9357}]
---
apiVersion: v1
kind: Service
metadata: {name: availd-pods} # for Prometheus, which must scrape each
spec:
  clusterIP: None
  publishNotReadyAddresses: true
  selector: {app: availd}
  ports: [{name: http, port: 9357}]
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata: {name: availd}
spec:
  maxUnavailable: 1
  selector: {matchLabels: {app: availd}}
---
apiVersion: apps/v1
kind: StatefulSet
metadata: {name: availd}
spec:
  serviceName: availd-pods
  replicas: 2
  podManagementPolicy: Parallel
  selector: {matchLabels: {app: availd}}
  template:
    metadata: {labels: {app: availd}}
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false
      securityContext:
        runAsNonRoot: true
        runAsUser: 65532
        fsGroup: 65532
        seccompProfile: {type: RuntimeDefault}
        sysctls: [{name: net.ipv4.ping_group_range, value: "65532 65532"}] # lets probes ping
      affinity:
        podAntiAffinity:
          requiredDuringSchedulingIgnoredDuringExecution:
            - {topologyKey: kubernetes.io/hostname, labelSelector: {matchLabels: {app: availd}}}
      containers:
        - name: availd
          image: availd # built from deploy/container/Dockerfile; kustomization.yaml says where it is
          args: [serve, --config, /etc/availd/availd.yaml, --partition, "east,west"]
          env:
            - {name: AVAILD_NATS_PASSWORD, valueFrom: {secretKeyRef: {name: nats-passwords, key: availd}}}
          ports: [{name: http, containerPort: 9357}]
          readinessProbe: {httpGet: {path: /-/ready, port: http}, periodSeconds: 2, timeoutSeconds: 3}
          startupProbe: {httpGet: {path: /-/healthy, port: http}, periodSeconds: 2, failureThreshold: 150}
          livenessProbe: {httpGet: {path: /-/healthy, port: http}, timeoutSeconds: 5}
          resources: {requests: {cpu: 500m, memory: 1Gi}}
          securityContext: {allowPrivilegeEscalation: false, readOnlyRootFilesystem: true, capabilities: {drop: [ALL]}}
          volumeMounts:
            - {name: config, mountPath: /etc/availd}
            - {name: data, mountPath: /var/lib/availd}
      volumes: [{name: config, configMap: {name: availd}}]
  volumeClaimTemplates:
    - metadata: {name: data}
      spec: {accessModes: [ReadWriteOnce], resources: {requests: {storage: 10Gi}}}
