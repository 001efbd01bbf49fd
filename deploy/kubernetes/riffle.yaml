# Set the image and the broker, then: kubectl apply -f deploy/kubernetes
# Secrets such as RIFFLE_TOKEN and RIFFLE_SASL_PASSWORD go in a Secret called riffle.
apiVersion: v1
kind: ConfigMap
metadata:
  name: riffle
data:
  riffle.toml: |
    broker = "kafka:9092"
    memory = "512MB"
---
apiVersion: apps/v1
kind: Deployment
metadata:
  name: riffle
spec:
  replicas: 2
  selector:
    matchLabels: {app.kubernetes.io/name: riffle}
  strategy:
    rollingUpdate: {maxSurge: 1, maxUnavailable: 0}
  template:
    metadata:
      labels: {app.kubernetes.io/name: riffle}
      annotations: {prometheus.io/scrape: "true", prometheus.io/port: "6066"}
    spec:
      # Service links would set RIFFLE_PORT to a URL.
      enableServiceLinks: false
      automountServiceAccountToken: false
      terminationGracePeriodSeconds: 30
      securityContext:
        runAsNonRoot: true
        runAsUser: 10001
        seccompProfile: {type: RuntimeDefault}
      containers:
        - name: worker
          image: riffle:0.1.0
          args: [worker]
          env:
            - {name: RIFFLE_CONFIG, value: /etc/riffle/riffle.toml}
            - name: POD_IP
              valueFrom: {fieldRef: {fieldPath: status.podIP}}
            - {name: RIFFLE_ADVERTISE, value: "http://$(POD_IP):6066"}
          envFrom:
            - secretRef: {name: riffle, optional: true}
          ports:
            - {name: http, containerPort: 6066}
          startupProbe:
            httpGet: {path: /healthz, port: http}
            periodSeconds: 2
            failureThreshold: 90
          livenessProbe:
            httpGet: {path: /healthz, port: http}
            timeoutSeconds: 10
            failureThreshold: 6
          readinessProbe:
            httpGet: {path: /readyz, port: http}
            periodSeconds: 5
            timeoutSeconds: 5
          resources:
            requests: {cpu: "1", memory: 2Gi}
            limits: {memory: 4Gi}
          securityContext:
            allowPrivilegeEscalation: false
            capabilities: {drop: [ALL]}
          volumeMounts:
            - {name: settings, mountPath: /etc/riffle, readOnly: true}
      volumes:
        - name: settings
          configMap: {name: riffle}
---
apiVersion: v1
kind: Service
metadata:
  name: riffle
spec:
  selector: {app.kubernetes.io/name: riffle}
  ports:
    - {name: http, port: 6066, targetPort: http}
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: riffle
spec:
  maxUnavailable: 1
  selector:
    matchLabels: {app.kubernetes.io/name: riffle}
