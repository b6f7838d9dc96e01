# Guards a service with Narthex, in Traefik 3. This file is for the file provider, as /etc/traefik/narthex.yml.
# Change the two addresses, the two names, the certificate and the two parts headed "Your routes".
# Run Narthex with NARTHEX_TRUSTED_PROXIES=127.0.0.1. See docs/forward-auth.md.

tls:
  certificates:
    - certFile: /etc/ssl/example.com/cert.pem
      keyFile: /etc/ssl/example.com/key.pem

http:
  # Narthex closes an idle connection after 75 seconds. Traefik must close it first, or now and then answers 502.
  # forwardAuth has no such setting and needs none: it sends a GET, which Go repeats on a new connection.
  serversTransports:
    narthex:
      forwardingTimeouts:
        idleConnTimeout: 60s

  services:
    narthex:
      loadBalancer:
        serversTransport: narthex
        servers:
          - url: http://127.0.0.1:3000
    guarded-service:
      loadBalancer:
        servers:
          - url: http://127.0.0.1:8080

  middlewares:
    needs-token:
      forwardAuth: &check
        address: http://127.0.0.1:3000/forward-auth
        # By Origin and Sec-Fetch-* Narthex tells whether another site has forged a request with a session.
        # By Accept it tells whether a browser is opening a page. The client names an organisation in X-Org-Id.
        authRequestHeaders:
          - Authorization
          - Cookie
          - Origin
          - Sec-Fetch-Site
          - Sec-Fetch-Mode
          - Sec-Fetch-Dest
          - Accept
          - X-Org-Id
          - Sec-Narthex-Filter-Cookies
          - Sec-Narthex-Redirect
        # Left alone, Traefik would put Narthex's own address before the path of the login.
        preserveLocationHeader: true
        # The entry point has dropped the X-Forwarded-* headers of anybody but a CDN that it trusts.
        trustForwardHeader: true
        maxResponseBodySize: 65536
        # Removes every header that matches, and then adds Narthex's. So the service gets neither the token nor the
        # client's own X-Auth-User-Id in any spelling: many frameworks read punctuation in a header's name as -.
        # Some also route by X-Original-URL, and not by the path that was checked.
        # Narthex gives the cookies back without the session's.
        authResponseHeadersRegex: (?i)^(x-auth-|sec-narthex-|authorization$|cookie$|x-(original|rewrite)-url$)|[^a-z0-9-]

    # Your routes: what they ask for. /forward-auth/a,b takes a token with all of those abilities.
    needs-admin:
      forwardAuth:
        <<: *check
        address: http://127.0.0.1:3000/forward-auth/admin
    needs-orders:
      forwardAuth:
        <<: *check
        address: http://127.0.0.1:3000/forward-auth/orders:read

    # The rest needs no change.
    before-check:
      headers:
        customRequestHeaders:
          # Traefik would say wss for a WebSocket. Every router here takes TLS only.
          X-Forwarded-Proto: https
          # A CDN may pass on the client's. An empty value removes a header.
          X-Forwarded-Host: ""
          X-Forwarded-Method: ""
          X-Forwarded-Uri: ""
          Sec-Narthex-Filter-Cookies: "1"
          # With NARTHEX_PAGES, a browser that is refused then gets a redirect to the page that helps.
          Sec-Narthex-Redirect: "1"

    # Only forwardAuth can remove headers by a pattern. /healthz agrees, and names nobody.
    no-identity:
      forwardAuth:
        <<: *check
        address: http://127.0.0.1:3000/healthz

    # Traefik cannot give a fixed answer, but no request comes from this address.
    bad-request:
      ipAllowList:
        sourceRange: [255.255.255.255/32]
        rejectStatusCode: 400

  routers:
    # Your routes: their paths. They match in any letter case, as some routers do. The highest priority wins.
    guarded-admin:
      rule: Host(`api.example.com`) && PathRegexp(`(?i)^/admin\b`)
      priority: 20
      middlewares: [before-check, needs-admin]
      service: guarded-service
      tls: {}
    guarded-orders:
      rule: Host(`api.example.com`) && PathRegexp(`(?i)^/orders\b`)
      priority: 10
      middlewares: [before-check, needs-orders]
      service: guarded-service
      tls: {}
    # Name each path above here too. Traefik drops a router that has a mistake, and any token would then open it.
    guarded-rest:
      rule: Host(`api.example.com`) && !PathRegexp(`(?i)^/(admin|orders)\b`)
      priority: 1
      middlewares: [before-check, needs-token]
      service: guarded-service
      tls: {}

    # Traefik and the service could take these for different paths, and the wrong ability would be checked:
    # dot segments, doubled or encoded slashes, backslashes and semicolons.
    # And only a WebSocket is upgraded. Over any other protocol, such as h2c, later requests would pass unchecked.
    guarded-unclear:
      rule: >-
        Host(`api.example.com`) && (
        PathRegexp(`(?i)//|\\|;|%2f|/\.\.?(/|%23|$)`) ||
        HeaderRegexp(`Upgrade`, `.`) && !HeaderRegexp(`Upgrade`, `(?i)^websocket$`))
      priority: 100002
      middlewares: [bad-request]
      service: noop@internal
      tls: {}

    # For browser sessions: the cookie belongs to the host that set it, so users log in here too. Without sessions,
    # leave this router out.
    guarded-account:
      rule: Host(`api.example.com`) && PathRegexp(`^/api/v1/(auth/|me/|me$)`)
      priority: 100001
      service: narthex
      tls: {}

    # For NARTHEX_PAGES: a logged-out browser is sent here, and comes back. Without the pages, leave this router out.
    guarded-pages:
      rule: Host(`api.example.com`) && PathRegexp(`^/account(/|$)`)
      priority: 100001
      service: narthex
      tls: {}
      observability:
        accessLogs: false
        tracing: false

    # A browser sends no token with a CORS preflight, and no body, upgrade or method override. Any other
    # OPTIONS request needs one.
    # Anybody can send a preflight, so the service must do nothing for a request without X-Auth-User-Id but answer it.
    guarded-preflight:
      rule: >-
        Host(`api.example.com`) && Method(`OPTIONS`) &&
        HeaderRegexp(`Origin`, `.`) && HeaderRegexp(`Access-Control-Request-Method`, `.`) &&
        !HeaderRegexp(`Content-Type`, `.`) && !HeaderRegexp(`Content-Length`, `[1-9]`) &&
        !HeaderRegexp(`Upgrade`, `.`) && !HeaderRegexp(`X-Http-Method-Override`, `.`) &&
        !HeaderRegexp(`X-Http-Method`, `.`) && !HeaderRegexp(`X-Method-Override`, `.`)
      priority: 100000
      middlewares: [before-check, no-identity]
      service: guarded-service
      tls: {}

    # Narthex itself, where users log in.
    narthex:
      rule: Host(`auth.example.com`)
      service: narthex
      tls: {}
    # The URL of a mailed link holds its secret.
    narthex-links:
      rule: Host(`auth.example.com`) && PathRegexp(`^/(account|console)`)
      service: narthex
      tls: {}
      observability:
        accessLogs: false
        tracing: false
