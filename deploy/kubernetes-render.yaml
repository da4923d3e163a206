# Renders 600 frames in 8 shards, into a claim `framewright-frames` that all can write to.
apiVersion: batch/v1
kind: Job
metadata:
  name: framewright-render
spec:
  completionMode: Indexed
  completions: 8
  parallelism: 8
  template:
    spec:
      restartPolicy: OnFailure
      securityContext: { runAsNonRoot: true, fsGroup: 65532 }
      containers:
        - name: render
          image: framewright:latest
          imagePullPolicy: IfNotPresent
          args: [render, bloom, --frames, 0..600, --shard, $(SHARD)/8, --resume, -o, /frames/%04d.png]
          env:
            - name: SHARD
              valueFrom:
                fieldRef:
                  fieldPath: metadata.annotations['batch.kubernetes.io/job-completion-index']
          resources:
            requests: { cpu: "2", memory: 1Gi }
          volumeMounts:
            - { name: frames, mountPath: /frames }
      volumes:
        - name: frames
          persistentVolumeClaim: { claimName: framewright-frames }
