# From the root of the repository: docker build -f deploy/container/Dockerfile .
# Go finds the commit in .git. From a linked worktree, add --build-arg COMMIT=$(deploy/commit).
FROM golang:1.26 AS build
WORKDIR /src
COPY go.mod go.sum ./
RUN go mod download
COPY . .
ARG COMMIT
RUN CGO_ENABLED=0 go build -trimpath -ldflags "-X main.commit=$COMMIT" -o /availd ./cmd/availd
RUN deploy/licenses >/THIRD_PARTY_LICENSES.txt && mkdir /empty

FROM scratch
COPY --from=build /etc/ssl/certs/ca-certificates.crt /etc/ssl/certs/
COPY --from=build /usr/share/doc/ca-certificates/copyright /usr/share/doc/ca-certificates/
COPY --from=build /THIRD_PARTY_LICENSES.txt /usr/share/doc/availd/
COPY --from=build --chown=65532:65532 /empty /tmp
COPY --from=build --chown=65532:65532 /empty /var/lib/availd
COPY --from=build /availd /usr/bin/availd
USER 65532:65532
VOLUME /var/lib/availd
# NATS stays on loopback until a configuration gives it TLS and users, or allows anonymous use as availd.yaml here does.
EXPOSE 4222 9357
ENTRYPOINT ["/usr/bin/availd"]
CMD ["serve", "--data-dir", "/var/lib/availd", "--http-listen", "0.0.0.0:9357"]
