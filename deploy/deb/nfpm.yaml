# Read by deploy/package, in the tree that it has made for the tarball.
name: availd
version: ${VERSION}
version_schema: none
arch: ${ARCH}
section: net
maintainer: The availd authors
description: Measures the availability of network connections to the second
contents:
  - {src: availd, dst: /usr/bin/availd}
  - {src: deploy/systemd/*.service, dst: /usr/lib/systemd/system/}
  - {src: deploy/systemd/availd.yaml, dst: /etc/availd/availd.yaml, type: config|noreplace}
  - {src: completions/bash, dst: /usr/share/bash-completion/completions/availd}
  - {src: completions/fish, dst: /usr/share/fish/vendor_completions.d/availd.fish}
  - {src: completions/zsh, dst: /usr/share/zsh/vendor-completions/_availd}
  - {src: README.md, dst: /usr/share/doc/availd/README.md}
  - {src: docs, dst: /usr/share/doc/availd/docs, type: tree}
  - {src: configs, dst: /usr/share/doc/availd/configs, type: tree}
  - {src: deploy, dst: /usr/share/doc/availd/deploy, type: tree}
  - {src: testdata, dst: /usr/share/doc/availd/testdata, type: tree}
  # A system that leaves out documentation still keeps the file named copyright.
  - {src: THIRD_PARTY_LICENSES.txt, dst: /usr/share/doc/availd/copyright}
  - {src: copyright, dst: /usr/share/doc/availd/THIRD_PARTY_LICENSES.txt, type: symlink}
scripts:
  postinstall: deploy/deb/postinst
  preremove: deploy/deb/prerm
