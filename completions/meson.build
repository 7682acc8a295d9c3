data = get_option('datadir')
install_data('xpq.bash', rename: 'xpq', install_dir: data / 'bash-completion/completions')
install_data('_xpq', install_dir: data / 'zsh/site-functions')
install_data('xpq.fish', install_dir: data / 'fish/vendor_completions.d')
