# From the root of the repository: docker build -f deploy/container/Dockerfile .
FROM golang:1.26 AS build
WORKDIR /src
COPY go.mod go.sum ./
RUN go mod download
COPY cmd cmd
COPY internal internal
RUN CGO_ENABLED=0 go build -trimpath -o /availd ./cmd/availd && mkdir /empty

FROM scratch
COPY --from=build /etc/ssl/certs/ca-certificates.crt /etc/ssl/certs/
COPY --from=build --chown=65532:65532 /empty /tmp
COPY --from=build --chown=65532:65532 /empty /var/lib/availd
COPY --from=build /availd /usr/bin/availd
USER 65532:65532
VOLUME /var/lib/availd
# NATS stays on loopback until a configuration gives it TLS and users, or allows anonymous use as availd.yaml here does.
EXPOSE 4222 9357
ENTRYPOINT ["/usr/bin/availd"]
CMD ["serve", "--data-dir", "/var/lib/availd", "--http-listen", "0.0.0.0:9357"]
