# The peer's side of parametric_daqp.py. Each line of input names a file of Float64s, and gets one
# line of output: the least time in seconds, the number of regions, and whether it finished.
import LinearAlgebra, ParametricDAQP

LinearAlgebra.BLAS.set_num_threads(1)

function read_problem(path)
    open(path) do file
        next(shape...) = read!(file, Array{Float64}(undef, shape...))
        n, m, p, limit = round.(Int, next(4))
        qp = (H=next(n, n), f=next(n), f_theta=next(n, p), A=next(m, n), b=next(m), W=next(m, p))
        qp, (lb=next(p), ub=next(p)), Dict(:verbose => 0, :time_limit => limit)
    end
end

function measure(qp, box, opts)
    times, info = Float64[], nothing
    while length(times) < 20 && sum(times) < 0.5
        push!(times, @elapsed info = last(ParametricDAQP.mpsolve(qp, box; opts)))
    end
    minimum(times), info.nCR, info.status == :Solved
end

for path in eachline(stdin)
    answer = try
        qp, box, opts = read_problem(path)
        # Julia compiles anew for each size of active set, so a short run comes first.
        ParametricDAQP.mpsolve(qp, box; opts=Dict(:verbose => 0, :region_limit => 10))
        measure(qp, box, opts)
    catch
        (Inf, 0, false)
    end
    println("answer ", join(answer, " "))
    flush(stdout)
end
