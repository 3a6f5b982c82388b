! Calls the library as POWHEG-BOX does, and like it looks at no status. Each line of the input is one call.
program powheg
  implicit none
  character(len=2000) :: line
  character(len=50) :: option
  character(len=29) :: path
  integer :: status, label, legs
  double precision :: p(50), mu, parameters(10), result(4)

  do
    read (*, '(a)', iostat=status) line
    if (status /= 0) exit
    if (line(1:6) == 'option') then
      option = line(8:)
      call olp_option(option, status)
    else if (line(1:5) == 'start') then
      path = line(7:)
      call olp_start(path, status, 1, 1)
    else
      read (line, *) label, legs, mu, p(1:5*legs)
      parameters(1) = 1
      call olp_evalsubprocess(label, p, mu, parameters, result)
      write (*, '(4es26.17e3)') result
    end if
  end do
end program
