-- Connects `flow` buffers to one flowls server. Works on Neovim 0.7 and later.
local M = {}

local options = {
  cmd = { 'flowls', 'lsp' },
  settings = { method = 'auto', unfoldDepth = 3, solverBudget = 10, runs = true },
}
local client_id
local warned = false

--- Overrides `cmd` or some of the `settings`. Call it before the first `flow` file opens.
function M.setup(overrides)
  overrides = overrides or {}
  options.cmd = overrides.cmd or options.cmd
  options.settings = vim.tbl_extend('force', options.settings, overrides.settings or {})
end

local function config()
  return {
    name = 'flowls',
    cmd = options.cmd,
    init_options = options.settings,
    settings = { flowls = options.settings },
    on_attach = function(_, buffer)
      if vim.fn.has('nvim-0.10') == 1 then
        vim.lsp.inlay_hint.enable(true, { bufnr = buffer })
      end
    end,
    on_exit = function()
      client_id = nil
    end,
  }
end

--- Attaches `buffer`, and starts the server if it is not running.
function M.attach(buffer)
  if vim.fn.executable(options.cmd[1]) == 0 then
    if not warned then
      warned = true
      local advice = "Put it on PATH, or give its path as `cmd` to require('flowls').setup."
      vim.notify(('The flowls server (%s) was not found. %s'):format(options.cmd[1], advice), vim.log.levels.WARN)
    end
    return
  end

  client_id = client_id or (vim.lsp.start or vim.lsp.start_client)(config())
  if client_id then
    vim.lsp.buf_attach_client(buffer, client_id)
  end
end

return M
