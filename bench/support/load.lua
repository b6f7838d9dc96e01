-- Arguments: what to send, the statuses to expect, a file of "<user number> <token>" records of one width,
-- that width, and the record to start at. Any answer that is not the expected one is counted as wrong.
-- PER_SECOND in the environment paces the requests, and CALLER is the token of a service that introspects.

local ffi = require("ffi")
ffi.cdef("void *malloc(size_t); int clock_gettime(int, long *);")

local threads = {}
function setup(thread) table.insert(threads, thread) end

local send, records, width, count, position
local expected, awaited = {}, {}
wrong, passed, example = 0, 0, ""

local function get(path, headers) return "GET " .. path .. " HTTP/1.1\r\nHost: localhost\r\n" .. headers .. "\r\n" end

local function login(email, password, headers)
  local body = '{"email":"' .. email .. '","password":"' .. password .. '"}'
  return "POST /api/v1/auth/login HTTP/1.1\r\nHost: localhost\r\nContent-Type: application/json\r\n" .. headers
    .. "Content-Length: " .. #body .. "\r\n\r\n" .. body
end

-- One of a million addresses in 100.64.0.0/10. It is only a header: every request goes to loopback.
local function forwarded()
  local n = position % 1000000
  return "X-Forwarded-For: 100." .. 64 + math.floor(n / 65536) .. "." .. math.floor(n / 256) % 256 .. "." .. n % 256 .. "\r\n"
end

local function bearer(token) return "Authorization: Bearer " .. token .. "\r\n" end

local caller = os.getenv("CALLER")

local senders = {
  token = function(user, token) return get(wrk.path, bearer(token)), user end,
  cookie = function(user, token)
    return get(wrk.path, "Cookie: theme=dark; narthex=" .. token:gsub("|", ".") .. "; language=en\r\n"
      .. "Sec-Fetch-Site: same-origin\r\n"), user
  end,
  proxied = function(user, token)
    return get(wrk.path, bearer(token) .. forwarded() .. "X-Forwarded-Proto: https\r\n"), user
  end,
  member = function(user, token) return get(wrk.path, bearer(token) .. "X-Org-Id: " .. user .. "\r\n"), user end,
  constant = function(_, token) return get(wrk.path, bearer(token)), "1" end,
  refused = function(_, token) return get(wrk.path, bearer(token)) end,
  bad_token = function(_, token) return get(wrk.path, bearer(token .. "x") .. forwarded()) end,
  login = function(user) return login("user" .. user .. "@example.com", "a benchmark password", ""), user end,
  guess = function() return login("nobody" .. position .. "@example.com", "a wrong guess", forwarded()) end,
  write = function(_, token)
    local body = '{"name":"written","abilities":["user"]}'
    return "POST " .. wrk.path .. " HTTP/1.1\r\nHost: localhost\r\nContent-Type: application/json\r\n" .. bearer(token)
      .. "Content-Length: " .. #body .. "\r\n\r\n" .. body
  end,
  introspect = function(user, token)
    local body = "token=" .. token:gsub("|", "%%7C")
    return "POST " .. wrk.path .. " HTTP/1.1\r\nHost: localhost\r\nContent-Type: application/x-www-form-urlencoded\r\n"
      .. bearer(caller) .. "Content-Length: " .. #body .. "\r\n\r\n" .. body, user
  end,
  crowd = function(user, token)
    if position % 3 == 0 then return get("/api/v1/me", bearer(token) .. forwarded()), user end
    return get(position % 3 == 1 and "/api/v1/health" or "/api/v1/me", forwarded())
  end,
}

local anonymous = 0

function init(args)
  send, width, position = senders[args[1]], tonumber(args[4]), tonumber(args[5])
  for status in args[2]:gmatch("%d+") do expected[tonumber(status)] = true end
  -- Outside Lua's heap, whose collector would slow wrk down more for a large file than for a small one.
  local text = assert(io.open(args[3])):read("*a")
  records, count = ffi.cast("char *", ffi.C.malloc(#text)), #text / width
  ffi.copy(records, text, #text)
  text = nil
  for _ = 1, 2 do collectgarbage() end
end

-- wrk slows down for any script that has a `delay`, so only a paced one does. Each free connection takes the next slot.
local per_second = tonumber(os.getenv("PER_SECOND") or "")
if per_second then
  local MONOTONIC, time, slot = 1, ffi.new("long[2]"), nil
  function delay()
    ffi.C.clock_gettime(MONOTONIC, time)
    local now = tonumber(time[0]) * 1000 + tonumber(time[1]) / 1e6
    slot = slot and slot + 1000 / per_second or now
    return math.max(0, math.floor(slot - now))
  end
end

function request()
  position = position + 1
  local at = (position % count) * width
  local text, user = send(ffi.string(records + at, width):match("(%d+) (%S+)"))
  if user then awaited[user] = (awaited[user] or 0) + 1 else anonymous = anonymous + 1 end
  return text
end

-- wrk does not say which request an answer belongs to, so it must name a user whose request is in flight.
function response(status, headers, body)
  local user = body:match('"email":"user(%d+)@') or body:match('"username":"user(%d+)@') or headers["x-auth-user-id"]
  local right = expected[status]
  if user then
    local waiting = awaited[user]
    right = right and waiting
    awaited[user] = waiting and waiting > 1 and waiting - 1 or nil
  else
    anonymous = anonymous - 1
    right = right and anonymous >= 0
  end
  if not right then wrong, example = wrong + 1, status .. " " .. body end
  if status ~= 503 then passed = passed + 1 end
end

function done(summary, latency)
  local thread, errors = threads[1], summary.errors
  io.write(string.format('RESULT {"requests":%d,"passed":%d,"seconds":%f,"p99":%f,"wrong":%d,"broken":%d}\n%s\n',
    summary.requests, thread:get("passed"), summary.duration / 1e6, latency:percentile(99) / 1000, thread:get("wrong"),
    errors.connect + errors.read + errors.write + errors.timeout, thread:get("example")))
end
