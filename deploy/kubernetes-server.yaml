# Needs the image of the Dockerfile, a claim `framewright-project` with the project in it, and:
#   kubectl create secret generic framewright --from-literal=FRAMEWRIGHT_TOKEN=... \
#     --from-literal=FRAMEWRIGHT_VIEWER_TOKEN=...
apiVersion: apps/v1
kind: Deployment
metadata:
  name: framewright
spec:
  replicas: 2
  selector:
    matchLabels: { app: framewright }
  template:
    metadata:
      labels: { app: framewright }
    spec:
      terminationGracePeriodSeconds: 70
      securityContext: { runAsNonRoot: true }
      containers:
        - name: framewright
          image: framewright:latest
          imagePullPolicy: IfNotPresent
          # Network volumes send no events.
          args: [serve, --poll]
          env:
            - { name: FRAMEWRIGHT_LOG_FORMAT, value: json }
          envFrom:
            - secretRef: { name: framewright }
          ports:
            - { name: http, containerPort: 7420 }
          readinessProbe:
            httpGet: { path: /readyz, port: http }
            timeoutSeconds: 5
          livenessProbe:
            httpGet: { path: /healthz, port: http }
          resources:
            requests: { cpu: "2", memory: 2Gi }
          volumeMounts:
            - { name: project, mountPath: /project, readOnly: true }
      volumes:
        - name: project
          persistentVolumeClaim: { claimName: framewright-project, readOnly: true }
---
apiVersion: v1
kind: Service
metadata:
  name: framewright-http
spec:
  selector: { app: framewright }
  # One client stays with one replica's live state. For a room that shares it, use haproxy.cfg.
  sessionAffinity: ClientIP
  ports:
    - { name: http, port: 7420, targetPort: http }
